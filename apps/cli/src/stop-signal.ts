const LAUNCHER_CHECK_MS = 500;

/** Aborts when the user asks to stop, or when the process that they would ask is gone. */
export function stopSignal(): AbortSignal {
  const stopping = new AbortController();
  // Not `once`: on Ctrl-C the terminal sends a signal, and npm passes on another.
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => stopping.abort());
  // npm and bin/chartgate.js pass on every signal but SIGKILL.
  if (
    process.env.CHARTGATE_RELAUNCHED ??
    ['start', 'chartgate', 'npx'].includes(process.env.npm_lifecycle_event ?? '')
  ) {
    const launcher = process.ppid;
    setInterval(() => {
      if (process.ppid !== launcher) stopping.abort();
    }, LAUNCHER_CHECK_MS).unref();
  }
  // A closed terminal or pipe must not cut the clean-up short.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
  return stopping.signal;
}
