const INTERVAL_MS = 60_000;

export function warn(message: string): void {
  // Cloudflare Workers has none under older compatibility dates.
  if ('emitWarning' in (process as object)) process.emitWarning(message, 'OAuthWardenWarning');
  else console.warn(`OAuthWardenWarning: ${message}`);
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
