/** Whether this is `npm run test:quick`. */
export const isQuickRun = globalThis.QUICK_RUN === true;

/** Returns all frameworks in a full run, and only the named ones in a quick run. */
export const narrowedInQuickRun = (frameworks, ...names) =>
  isQuickRun ? frameworks.filter(({ name }) => names.includes(name)) : frameworks;
