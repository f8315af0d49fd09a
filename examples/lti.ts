// An LTI 1.1 launch: a form that the learning platform signs and the learner's browser posts. npx tsx examples/lti.ts
import express, { type ErrorRequestHandler } from 'express';
import type { ConsumerRecord } from 'oauth-warden';
import { createGuard, RefusalError } from 'oauth-warden/express';
import { example } from './api/credentials';
import { listen } from './listen';

const platforms = new Map<string, ConsumerRecord>([
  // Canvas copies the launch URL's query into the form, and signs each such pair once.
  [example.consumerKey, { secret: example.consumerSecret, tolerate: ['duplicates-once'] }],
]);

const guard = createGuard({
  oauth1: { findConsumer: (key) => platforms.get(key), transports: ['form'] },
  refusals: 'throw',
});

// The learner sees this page. `problem` is one of a fixed set of codes, so it needs no escaping.
const showRefusal: ErrorRequestHandler = (error: unknown, req, res, next) => {
  if (!(error instanceof RefusalError)) {
    next(error);
    return;
  }
  res.status(error.status).set(error.headers).type('html').send(`<!doctype html>
<html lang="en">
<title>The launch failed</title>
<h1>This activity could not be opened</h1>
<p>Go back to your course and open it again. If that fails too, give your administrator this code: ${error.problem}</p>`);
};

const app = express();
app.post('/lti/launch', guard(), express.urlencoded({ extended: false }), (req, res) => {
  const launch = (req.body ?? {}) as Record<string, unknown>;
  // The guard vouches for the sender. That the message is a launch is LTI's own check.
  const isLaunch = launch.lti_message_type === 'basic-lti-launch-request' && launch.lti_version === 'LTI-1p0';
  if (!isLaunch || !launch.resource_link_id) {
    res.status(400).json({ error: 'This is not an LTI 1.1 launch.' });
    return;
  }
  // A user id is unique only within its platform.
  res.json({ platform: req.oauth.consumer?.key, user: launch.user_id, link: launch.resource_link_id });
});
app.use(showRefusal);
console.log(`${await listen(app)}/lti/launch`);
