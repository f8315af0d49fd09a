/** Markup that is safe to send. Only `html` makes it. */
export interface Html {
  readonly markup: string;
}

type Part = Html | string | number | false | undefined | readonly Html[];

function render(part: Part): string {
  if (part === false || part === undefined) return '';
  if (typeof part !== 'object') return String(part).replace(/[&<>"']/g, (each) => `&#${each.charCodeAt(0)};`);
  return 'markup' in part ? part.markup : part.map(render).join('');
}

/** Escapes all that is put in, for text and for quoted attributes, so that it cannot be forgotten. */
export function html(template: TemplateStringsArray, ...parts: Part[]): Html {
  return { markup: template.reduce((markup, text, index) => markup + render(parts[index - 1]) + text) };
}
