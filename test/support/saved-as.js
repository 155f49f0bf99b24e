const utf16 = (text) => Buffer.from(text, 'utf16le');
const windows = (text) => text.replaceAll('\n', '\r\n');

/** The ways in which people and their tools save text. */
export const SAVED_AS = {
  'UTF-8 with a byte-order mark': (text) => Buffer.from(`\ufeff${text}`),
  CRLF: (text) => Buffer.from(windows(text)),
  'CRLF converted twice': (text) => Buffer.from(windows(windows(text))),
  'CR alone': (text) => Buffer.from(text.replaceAll('\n', '\r')),
  'UTF-16 as PowerShell writes it': (text) => utf16(`\ufeff${windows(text)}`),
  'UTF-16, big-endian': (text) => utf16(`\ufeff${text}`).swap16(),
  'UTF-16 without a mark': utf16,
  'Latin-1': (text) => Buffer.from(text, 'latin1'),
  'blank lines and trailing space': (text) => Buffer.from(`\n\n${text.replaceAll('\n', ' \t\n\n')}`),
  'no last line end': (text) => Buffer.from(text.trimEnd()),
};
