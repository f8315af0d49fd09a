#!/usr/bin/env node
import { buffer } from 'node:stream/consumers';
import { run } from './command/run';

const { argv, env, stdin, stdout } = process;

process.exitCode = await run(argv.slice(2), {
  env,
  readInput: stdin.isTTY ? undefined : () => buffer(stdin),
  print: (text) => console.log('%s', text),
  printError: (text) => console.error('%s', text),
  hasColour: stdout.isTTY && stdout.hasColors(),
});
