import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { readOrEmpty, walk } from '@kernel-cov/core';

export interface DeviceNode {
  path: string;
  /** Its name without its index, such as `dri/card`. A device that comes back may get another index. */
  kind: string;
}

const listBuses = (): string[] => (fs.existsSync('/sys/bus') ? fs.readdirSync('/sys/bus') : []);

/** The index is a number in most names, such as `card0`, and letters in a disk's, such as `sda`. */
const kindOfNode = (name: string): string => name.replace(/\d+/g, '').replace(/^(sd|vd)[a-z]+/, '$1');

/** A device and its driver in sysfs. The paths are resolved at the start, because the links vanish with the device. */
export class Device {
  readonly address: string;
  readonly bus: string;

  private constructor(
    readonly path: string,
    readonly driver: string,
  ) {
    this.address = basename(path);
    this.bus = dirname(dirname(path));
  }

  /** Takes `ADDRESS`, `BUS/ADDRESS`, or a PCI address without its domain. Returns the reason if there is no such device. */
  static find(name: string): Device | string {
    const [, bus, address] = /^(?:([\w-]+)\/)?(\w[^/]*)$/.exec(name) ?? [];
    const buses = bus ? [bus] : listBuses();
    const lacksPciDomain = /^[\da-f]{2}:[\da-f]{2}\.\d$/.test(address);
    const fullAddress = lacksPciDomain ? `0000:${address}` : address;
    const found = address
      ? buses.map((each) => `/sys/bus/${each}/devices/${fullAddress}`).filter((path) => fs.existsSync(path))
      : [];
    if (found.length === 0) return `No device ${name} under /sys/bus/*/devices`;
    if (found.length > 1) return `Several buses have a device ${name}: name it as BUS/ADDRESS`;
    if (!fs.existsSync(join(found[0], 'driver/unbind'))) return `${name} has no driver that can be unbound`;
    return new Device(found[0], fs.realpathSync(join(found[0], 'driver')));
  }

  get isPresent(): boolean {
    return fs.existsSync(this.path);
  }

  get isBound(): boolean {
    return fs.existsSync(join(this.driver, this.address));
  }

  get canBeUnplugged(): boolean {
    return fs.existsSync(join(this.path, 'remove')) && fs.existsSync(join(this.bus, 'rescan'));
  }

  /** The nodes in /dev that belong to it or its children. A DRM card, which is the one worth holding open, comes first. */
  nodes(): DeviceNode[] {
    if (!this.isPresent) return [];
    const root = fs.realpathSync(this.path);
    const names = walk(root, { lenient: true })
      .filter(({ name }) => basename(name) === 'dev')
      .flatMap(({ name }) => /^DEVNAME=(.+)$/m.exec(readOrEmpty(join(root, dirname(name), 'uevent')))?.[1] ?? []);
    const cards = names.filter((name) => name.startsWith('dri/card'));
    const others = names.filter((name) => !cards.includes(name));
    return [...cards, ...others].map((name) => ({ path: `/dev/${name}`, kind: kindOfNode(name) }));
  }
}
