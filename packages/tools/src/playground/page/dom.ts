export function byId(id: string): HTMLElement {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no #${id}.`);
  return found;
}

/** Strings become text nodes. Nothing on the page is ever parsed as HTML. */
export function element(tag: string, className: string, ...children: (Node | string)[]): HTMLElement {
  const made = document.createElement(tag);
  if (className !== '') made.className = className;
  made.append(...children);
  return made;
}

export function problem(message: string): HTMLElement {
  return element('p', 'verdict bad', message);
}

/** A titled block of text with a button that copies it. */
export function copyable(id: string, title: string, text: string): HTMLElement {
  const button = element('button', 'copy', 'Copy');
  button.setAttribute('type', 'button');
  button.setAttribute('aria-label', `Copy: ${title}`);
  button.addEventListener('click', () => {
    navigator.clipboard.writeText(text).then(
      () => (button.textContent = 'Copied'),
      () => (button.textContent = 'Select it to copy'),
    );
  });
  const block = element('pre', '', text);
  block.id = id;
  return element('section', 'step', element('header', '', element('h3', '', title), button), block);
}
