// A route without a guard, in a process that has one. The keeping of bodies is switched off and on in this one
// process: two processes would differ by more than it costs.
import channels, { type ChannelListener } from 'node:diagnostics_channel';
import { syncBuiltinESMExports } from 'node:module';
import express from 'express';
import { createGuard } from 'oauth-warden/node';
import { lookups } from '../examples/api/credentials';
import { serveForParent } from './server-process';

const { subscribe, unsubscribe } = channels;
const subscriptions: [name: string | symbol, listener: ChannelListener][] = [];
channels.subscribe = (name, listener) => void subscriptions.push([name, listener]);
syncBuiltinESMExports();
createGuard({ oauth1: lookups.oauth1 });
const [subscription] = subscriptions;
if (!subscription || subscriptions.length > 1) throw new Error('The guard did not subscribe exactly once.');

let isOn = false;
await serveForParent(
  process.argv[2] === 'Express'
    ? express().use(express.json(), (req, res) => void res.json(req.body ?? {}))
    : (req, res) => void req.on('end', () => res.end('ok')).resume(),
  (setting) => {
    if (isOn === (setting === 'on')) return;
    isOn = !isOn;
    (isOn ? subscribe : unsubscribe)(...subscription);
  },
);
