/** A mistake in how the command was called. It ends with the exit code 2. */
export class UsageError extends Error {}
