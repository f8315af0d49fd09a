/** All that a command touches of its process. */
export interface Terminal {
  env: Readonly<Record<string, string | undefined>>;
  /** Nothing where a person is at the keyboard. */
  readInput: (() => Promise<Uint8Array>) | undefined;
  print: (text: string) => void;
  printError: (text: string) => void;
  hasColour: boolean;
}

export const EXIT = { valid: 0, invalid: 1, usage: 2 } as const;
