export { type Publication, publish, type PublishOptions, rebuildIndex, type SiteOptions } from './publish.js';
