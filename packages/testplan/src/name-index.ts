import { addToGroup } from '@kernel-cov/core';

const PLACEHOLDER = /<[^>]+>/;

/** A trie whose edges are the text between placeholders, so a search does not slow down as names are added. */
interface Node<T> {
  /** By the text up to the next placeholder. */
  next: Map<string, Node<T>>;
  /** By the text that ends the name. */
  values: Map<string, T[]>;
}

const emptyNode = <T>(): Node<T> => ({ next: new Map(), values: new Map() });

/** Finds values by documented names, in which a `<placeholder>` stands for a number. */
export class NameIndex<T> {
  private readonly root = emptyNode<T>();

  add(documented: string, value: T): void {
    const parts = documented.split(PLACEHOLDER);
    let node = this.root;
    for (const part of parts.slice(0, -1)) {
      if (!node.next.has(part)) node.next.set(part, emptyNode());
      node = node.next.get(part)!;
    }
    addToGroup(node.values, parts.at(-1)!, value);
  }

  find(name: string): T[] {
    return [...new Set(groupsBelow(this.root, name))].flat();
  }

  has(name: string): boolean {
    return !groupsBelow(this.root, name).next().done;
  }
}

function* groupsBelow<T>(node: Node<T>, name: string): Generator<T[]> {
  const group = node.values.get(name);
  if (group) yield group;
  if (node.next.size === 0) return;
  // A placeholder may stand for any run of digits, so try each digit as its start and each following one as its end.
  for (const { index: start } of name.matchAll(/\d/g)) {
    const child = node.next.get(name.slice(0, start));
    if (!child) continue;
    for (let end = start; /\d/.test(name.charAt(end)); end++) yield* groupsBelow(child, name.slice(end + 1));
  }
}
