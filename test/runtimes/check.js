// Runs where the package is installed, on any runtime. No top-level await: it is bundled as CommonJS too.
import { report } from './report.js';
import { tokenChecks } from './tokens.js';
import { wireChecks } from './wire.js';

void report({ ...wireChecks, ...tokenChecks });
