// For the stores that wait for a server.

const STEPS = 4;

/**
 * Calls `onLate` after `timeoutMs`, unless the returned function is called first. While the app blocks the event
 * loop, no command is sent and no response is read. So the time is counted in steps, of which a blocked loop uses up
 * only one, and the sockets are read once more after the last step.
 */
export function startDeadline(timeoutMs: number, onLate: () => void): () => void {
  let stepsLeft = STEPS;
  let lastLook: NodeJS.Immediate | undefined;
  const timer = setInterval(
    () => {
      if (--stepsLeft > 0) return;
      clearInterval(timer);
      lastLook = setImmediate(onLate);
    },
    Math.ceil(timeoutMs / STEPS),
  );
  return () => {
    clearInterval(timer);
    if (lastLook) clearImmediate(lastLook);
  };
}
