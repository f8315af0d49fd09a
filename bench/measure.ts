/** Works through the inputs and answers how many passed. */
export type Contender<Input> = (inputs: readonly Input[]) => number | Promise<number>;

export interface Race<Input> {
  title: string;
  /** New, distinct inputs for one turn. Making them is not timed. */
  prepare: () => Input[];
  contenders: Record<string, Contender<Input>>;
  /** Multiplies the rounds. Where the machine's pace swings, many short turns even it out better than few long ones. */
  repeats?: number;
}

/** For each contender, the microseconds for each input, round by round. */
export type Times = Map<string, number[]>;

const WARM_UP_ROUNDS = 3;
export const ROUNDS = Number(process.env.ROUNDS ?? 21);

/** Contenders take turns within each round, in changing order, so that a slow moment of the machine hits all. */
export async function race<Input>({ title, prepare, contenders, repeats = 1 }: Race<Input>): Promise<Times> {
  const entries = Object.entries(contenders);
  const times: Times = new Map(entries.map(([name]) => [name, []]));
  for (let round = -WARM_UP_ROUNDS * repeats; round < ROUNDS * repeats; round++) {
    for (const [name, contender] of round % 2 === 0 ? entries : entries.toReversed()) {
      const inputs = prepare();
      // Twice, so that the inputs have left the young generation and nobody pays for moving them.
      globalThis.gc?.({ type: 'minor' });
      globalThis.gc?.({ type: 'minor' });
      const started = performance.now();
      const passed = await contender(inputs);
      // Each pays for its own garbage, also one that makes too little to start a collection.
      globalThis.gc?.({ type: 'minor' });
      const elapsed = performance.now() - started;
      if (passed !== inputs.length)
        throw new Error(`${name} refused ${inputs.length - passed} valid requests.`);
      if (round >= 0) times.get(name)?.push((elapsed * 1000) / inputs.length);
    }
  }
  printTimes(title, times);
  return times;
}

export function printTimes(title: string, times: Times): void {
  console.log(`\n${title}`);
  for (const [name, each] of times) console.log(`  ${name.padEnd(44)}${spread(each)} µs`);
}

export function quantile(values: readonly number[], fraction: number): number {
  return values.toSorted((left, right) => left - right)[Math.round((values.length - 1) * fraction)] ?? NaN;
}

function spread(values: readonly number[]): string {
  const [low, median, high] = [0.25, 0.5, 0.75].map((fraction) => quantile(values, fraction).toFixed(2));
  return `${String(median)} (${String(low)} to ${String(high)})`;
}

export type Target = { atLeast: number } | { atMost: number };

/** Prints the time of `over` divided by that of `under`, taken round by round. */
export function printRatio(label: string, times: Times, over: string, under: string, target?: Target): void {
  const ratios = (times.get(over) ?? []).map((time, round) => time / (times.get(under)?.[round] ?? NaN));
  console.log(
    `  => ${label.padEnd(41)}${spread(ratios)}${target ? judged(quantile(ratios, 0.5), target) : ''}`,
  );
}

export function judged(value: number, target: Target): string {
  const [isMet, words] =
    'atLeast' in target
      ? [value >= target.atLeast, `at least ${target.atLeast}`]
      : [value <= target.atMost, `at most ${target.atMost}`];
  return `, target ${words}: ${isMet ? 'met' : 'MISSED'}`;
}

/** A contender that keeps `width` inputs in flight. */
export function inFlight<Input>(width: number, passes: (input: Input) => Promise<boolean>): Contender<Input> {
  return async (inputs) => {
    const queue = inputs.values();
    let passed = 0;
    const work = async (): Promise<void> => {
      for (const input of queue) if (await passes(input)) passed++;
    };
    await Promise.all(Array.from({ length: width }, work));
    return passed;
  };
}

export function many<T>(count: number, make: (index: number) => T): T[] {
  return Array.from({ length: count }, (_, index) => make(index));
}
