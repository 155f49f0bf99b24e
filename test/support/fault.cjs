// Preloaded into a command: at its FAULT_AT-th call of the file functions in FAULT_CALLS, it is killed or finds the disk full.
const fs = require('node:fs');

let calls = 0;
for (const name of process.env.FAULT_CALLS.split(',')) {
  const original = fs[name];
  fs[name] = (...args) => {
    if (++calls < Number(process.env.FAULT_AT)) return original(...args);
    if (process.env.FAULT === 'kill') process.kill(process.pid, 'SIGKILL');
    throw Object.assign(new Error('ENOSPC: no space left on device'), { code: 'ENOSPC', syscall: name });
  };
}
