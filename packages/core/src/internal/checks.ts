// For each package that takes options or calls the app's functions. Users cannot import internal/.
export { andThen, isPending, orElse, type Awaitable } from '../basics/awaitable';
export { throttledWarner, warn } from '../basics/checks';
export { describeError } from '../verdict';
export * from '../basics/checks';
