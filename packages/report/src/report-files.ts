/** What every report has, whichever renderer wrote its pages. */
export const REPORT_FILE = { index: 'index.html', tracefile: 'merged.info', summary: 'summary.json' };
