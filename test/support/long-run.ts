/** `CHARTGATE_TEST_LONG=on` adds what would take too long for every run. */
export const isLongRun = process.env.CHARTGATE_TEST_LONG === 'on';
