// For each package that takes options or calls the app's functions. Users cannot import internal/.
export { andThen, isPending, orElse, type Awaitable } from '../awaitable';
export { describeError } from '../refusal/refused';
export * from '../setup/checks';
