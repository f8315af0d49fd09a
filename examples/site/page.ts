export const escapeHtml = (text: string): string =>
  text.replace(/[&<>"']/g, (each) => `&#${each.charCodeAt(0)};`);

/** The app's own pages. `content` is HTML. */
export function page(title: string, content: string): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>
  :root { color-scheme: light dark; }
  body { font: 1rem/1.5 system-ui, sans-serif; max-width: 38rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
  input { display: block; box-sizing: border-box; width: 100%; padding: .5rem; font: inherit; }
  button { min-height: 2.75rem; padding: 0 1.25rem; font: inherit; }
  pre { white-space: pre-wrap; }
  nav a, li a { display: inline-block; padding: .5rem 0; }
</style>
<nav><a href="/">Home</a></nav>
<main><h1>${title}</h1>${content}</main>
</html>`;
}
