// Many tests misconfigure a guard on purpose, so the library's warnings are not printed. Other warnings are.
// A test of a warning spies on `process.emitWarning`. Set SHOW_WARNINGS=1 to print all of them.
const { emitWarning } = process;

if (!process.env.SHOW_WARNINGS) {
  process.emitWarning = (warning, type, ...rest) => {
    if (type !== 'OAuthWardenWarning') emitWarning(warning, type, ...rest);
  };
}
