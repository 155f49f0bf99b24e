/** Stands in a test's kernel log where records are missing. */
export const LOST_MESSAGES_NOTE = Buffer.from('[runner: kernel messages were lost here]\n');

export const LOST_MESSAGES_WARNING =
  'kernel messages of this test were lost, so its result may miss a warning. If it logs much, boot with a larger log_buf_len.';
