// Reads as much of a module's ELF file as says which KUnit suites it has. The offsets are those of elf(5).

/** Each is an array of pointers to `struct kunit_suite`, which starts with its name. The kernel runs them in this order. */
const SUITE_SECTIONS = ['.kunit_init_test_suites', '.kunit_test_suites'];
/** A file without this text has neither. */
export const SUITE_SECTIONS_END = '_test_suites';

const SECTION_TYPE = { symbols: 2, relocationsWithAddends: 4, relocations: 9 };
const MACHINE_MIPS = 8;
/** In `struct kunit_suite`, the name and four functions come before the pointer to the cases. */
const SUITE_NAME_BYTES = 256;
const HOOKS_BEFORE_CASES = 4;

export interface ModuleContents {
  suites: string[];
  /** It does something when it is loaded, besides running its suites. */
  hasInit: boolean;
  canUnload: boolean;
}

interface Section {
  nameOffset: number;
  type: number;
  bytes: Buffer;
  /** For symbols, the section of their names. */
  link: number;
  /** For relocations, the section that they change. */
  info: number;
}

interface ElfSymbol {
  name: string;
  section: number;
  value: number;
}

function stringAt(bytes: Buffer, start: number): string {
  const end = bytes.indexOf(0, start);
  if (start < 0 || end < 0) throw new RangeError('a string lies outside its section');
  return bytes.toString('utf8', start, end);
}

function entriesOf(bytes: Buffer, size: number): Buffer[] {
  return Array.from({ length: Math.floor(bytes.length / size) }, (_, index) =>
    bytes.subarray(index * size, (index + 1) * size),
  );
}

class ObjectFile {
  readonly symbols: ElfSymbol[];
  private readonly wordBytes: number;
  private readonly isLittleEndian: boolean;
  private readonly sections: Section[];
  private readonly sectionNames: string[];

  constructor(private readonly file: Buffer) {
    const word = (this.wordBytes = file[4] === 2 ? 8 : 4);
    this.isLittleEndian = file[5] === 1;
    const [headerBytes, count, namesIndex] = [34, 36, 38].map((offset) => this.number(file, offset + 3 * word, 2));
    if (headerBytes !== 16 + 6 * word) throw new RangeError('the section headers have an unknown size');
    const headers = this.part(this.number(file, 24 + 2 * word, word), count * headerBytes);
    this.sections = entriesOf(headers, headerBytes).map((header) => this.sectionOf(header));
    this.sectionNames = this.sections.map(({ nameOffset }) => stringAt(this.bytesOf(namesIndex), nameOffset));
    const table = this.sections.find(({ type }) => type === SECTION_TYPE.symbols);
    if (!table) throw new RangeError('there are no symbols');
    this.symbols = entriesOf(table.bytes, word === 8 ? 24 : 16).map((entry) => ({
      name: stringAt(this.bytesOf(table.link), this.number(entry, 0, 4)),
      section: this.number(entry, word === 8 ? 6 : 14, 2),
      value: this.number(entry, word, word),
    }));
  }

  textOf(name: string): string {
    return this.sections[this.sectionNames.indexOf(name)]?.bytes.toString('latin1') ?? '';
  }

  /** The suites to which a section points. A list of cases ends with one whose first field, its function, is null. */
  suitesIn(name: string): { name: string; isEmpty: boolean }[] {
    const index = this.sectionNames.indexOf(name);
    return [...this.pointersIn(index).values()].map(({ section, offset }) => {
      const cases = this.pointersIn(section).get(offset + SUITE_NAME_BYTES + HOOKS_BEFORE_CASES * this.wordBytes);
      return {
        name: stringAt(this.bytesOf(section), offset),
        isEmpty: cases !== undefined && cases.section !== 0 && !this.pointersIn(cases.section).has(cases.offset),
      };
    });
  }

  /** A section's pointers, by where they lie in it. In an object file, a pointer is a symbol plus an addend. */
  private pointersIn(index: number): Map<number, { section: number; offset: number }> {
    const word = this.wordBytes;
    const pointers = new Map<number, { section: number; offset: number }>();
    for (const { type, info, bytes } of this.sections) {
      const hasAddends = type === SECTION_TYPE.relocationsWithAddends;
      if ((!hasAddends && type !== SECTION_TYPE.relocations) || info !== index) continue;
      for (const entry of entriesOf(bytes, (hasAddends ? 3 : 2) * word)) {
        const symbol = this.symbols[this.symbolIndexOf(entry)];
        if (!symbol) throw new RangeError('a relocation has no symbol');
        const place = this.number(entry, 0, word);
        const addend = hasAddends ? this.number(entry, 2 * word, word) : this.number(this.bytesOf(info), place, word);
        pointers.set(place, { section: symbol.section, offset: symbol.value + addend });
      }
    }
    return pointers;
  }

  private symbolIndexOf(relocation: Buffer): number {
    if (this.wordBytes === 4) return this.number(relocation, 4, 4) >>> 8;
    // It is the upper half of r_info, except that MIPS puts it first in either byte order.
    const isFirst = !this.isLittleEndian || this.number(this.file, 18, 2) === MACHINE_MIPS;
    return this.number(relocation, isFirst ? 8 : 12, 4);
  }

  private sectionOf(header: Buffer): Section {
    const word = this.wordBytes;
    const start = this.number(header, 8 + 2 * word, word);
    return {
      nameOffset: this.number(header, 0, 4),
      type: this.number(header, 4, 4),
      // The size of a section such as .bss may lead past the end of the file.
      bytes: this.file.subarray(start, start + this.number(header, 8 + 3 * word, word)),
      link: this.number(header, 8 + 4 * word, 4),
      info: this.number(header, 12 + 4 * word, 4),
    };
  }

  private bytesOf(index: number): Buffer {
    if (index >= this.sections.length) throw new RangeError('a section is missing');
    return this.sections[index].bytes;
  }

  private part(start: number, size: number): Buffer {
    if (start + size > this.file.length) throw new RangeError('the file is cut short');
    return this.file.subarray(start, start + size);
  }

  private number(bytes: Buffer, offset: number, size: number): number {
    if (size === 8) return Number(this.isLittleEndian ? bytes.readBigInt64LE(offset) : bytes.readBigInt64BE(offset));
    return this.isLittleEndian ? bytes.readUIntLE(offset, size) : bytes.readUIntBE(offset, size);
  }
}

/** Undefined for bytes that are no whole ELF object. */
export function readModuleContents(bytes: Buffer): ModuleContents | undefined {
  if (bytes.toString('latin1', 0, 4) !== '\x7fELF') return undefined;
  try {
    const object = new ObjectFile(bytes);
    const defines = (wanted: string): boolean => object.symbols.some(({ name, section }) => name === wanted && section);
    const hasInit = defines('init_module');
    const kernelUnloads = /vermagic=[^\0]* mod_unload /.test(object.textOf('.modinfo'));
    // The kernel drops a suite whose cases are all configured out, without a word. Only an init could add some.
    const suites = SUITE_SECTIONS.flatMap((name) => object.suitesIn(name)).filter(({ isEmpty }) => hasInit || !isEmpty);
    return {
      suites: [...new Set(suites.map(({ name }) => name))],
      hasInit,
      canUnload: kernelUnloads && (!hasInit || defines('cleanup_module')),
    };
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}
