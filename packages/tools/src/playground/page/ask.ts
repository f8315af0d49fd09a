import type { Answers, Outcome } from '../messages';
import { problem } from './dom';

export async function ask<Action extends keyof Answers>(
  action: Action,
  form: HTMLFormElement,
): Promise<Outcome<Action>> {
  try {
    const response = await fetch(`/${action}`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(Object.fromEntries(new FormData(form))),
    });
    return response.ok ? ((await response.json()) as Outcome<Action>) : { error: await response.text() };
  } catch {
    return {
      error: 'The playground has stopped. Start it again on the same port to go on with what you typed.',
    };
  }
}

/** Makes a function that refreshes `output`. One question is open at a time, so the last answer is to the last input. */
export function refresher<Action extends keyof Answers>(
  action: Action,
  form: HTMLFormElement,
  output: HTMLElement,
  render: (answer: Answers[Action]) => HTMLElement[],
): () => void {
  let wanted = 0;
  async function catchUp(): Promise<void> {
    output.ariaBusy = 'true';
    for (let answered = 0; answered < wanted;) {
      answered = wanted;
      const outcome = await ask(action, form);
      output.replaceChildren(...('error' in outcome ? [problem(outcome.error)] : render(outcome.answer)));
    }
    wanted = 0;
    output.ariaBusy = 'false';
  }
  return () => {
    if (wanted++ === 0) void catchUp();
  };
}
