/** Says why tests were skipped, and ends with one plain line. With NO_SKIPS set, as in CI, a skip fails the run. */
export class TallyReporter {
  onTestRunEnd(modules) {
    const results = modules.flatMap((module) => [...module.children.allTests()].map((test) => test.result()));
    const withState = (state) => results.filter((result) => result.state === state);
    const skipped = withState('skipped');
    for (const note of new Set(skipped.map((result) => result.note).filter(Boolean))) {
      console.log(`skipped ${skipped.filter((result) => result.note === note).length}: ${note}`);
    }
    console.log(
      `${withState('passed').length} passed, ${withState('failed').length} failed, ${skipped.length} skipped`,
    );
    if (process.env.NO_SKIPS && skipped.length > 0) process.exitCode = 1;
  }
}
