// Under `npm run coverage`, each Node process that a test starts writes down what it ran. The variable is set here, once
// vitest's worker is running, so that the worker itself is measured by vitest alone.
if (process.env.COMMAND_COVERAGE_DIR) process.env.NODE_V8_COVERAGE = process.env.COMMAND_COVERAGE_DIR;
