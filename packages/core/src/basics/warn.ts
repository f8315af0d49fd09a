const INTERVAL_MS = 60_000;

export function warn(message: string): void {
  process.emitWarning(message, 'OAuthWardenWarning');
}

/** For a warning that each request could cause: at most one a minute. */
export function throttledWarner(): (message: string) => void {
  let warnedAt = -Infinity;
  return (message) => {
    if (performance.now() - warnedAt < INTERVAL_MS) return;
    warnedAt = performance.now();
    warn(message);
  };
}
