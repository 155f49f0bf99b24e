export { checkLines, checkTestPlan, hasPassed, type TestListCheck } from './check.js';
export { findField, isDescription, splitValues } from './field-names.js';
export { NameIndex } from './name-index.js';
export {
  type DocumentedSubtest,
  type DocumentedTest,
  readTestPlan,
  readTestPlans,
  type TestPlan,
  type TestPlanOptions,
} from './plan.js';
export { withoutDynamic } from './test-names.js';
export { type TestPlanOutput, writeTestPlan } from './writers/documents.js';
export { intelCiLists, listsByField, writeTestLists } from './writers/test-lists.js';
