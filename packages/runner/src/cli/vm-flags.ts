import { collect, numberBetween } from '@kernel-cov/core';
import { type Command, InvalidArgumentError } from 'commander';

function parseMemory(text: string): string {
  if (/^[1-9]\d*[MG]?$/i.test(text)) return text;
  throw new InvalidArgumentError('Give a number of megabytes, or one with M or G.');
}

export function addVmOptions(program: Command): Command {
  return program
    .option('--vm-memory <size>', "the virtual machine's memory (default: 2G)", parseMemory)
    .option('--vm-cpus <count>', 'its cores (default: 2)', numberBetween(1, 255, 'whole number'))
    .option('--qemu-arg <word>', "one more word for QEMU's command line; repeatable", collect)
    .option('--kernel-arg <word>', "one more word for the kernel's command line; repeatable", collect);
}
