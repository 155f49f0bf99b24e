export { checkChange } from './check.js';
export type { CheckOptions } from './options.js';
