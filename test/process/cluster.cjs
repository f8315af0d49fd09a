// Makes two guards with the given options, in a primary and in one worker.
const cluster = require('node:cluster');
const { memoryReplayStore } = require('oauth-warden');
const { createGuard } = require('oauth-warden/express');

const optionsOf = new Function('memoryReplayStore', `return ${process.argv[2]}`);
for (let round = 0; round < 2; round++) createGuard(optionsOf(memoryReplayStore));
if (cluster.isPrimary) cluster.fork();
else setImmediate(() => cluster.worker.disconnect());
