#!/usr/bin/env node
import { main } from '../dist/cli.js';

await main(['stop-queue', ...process.argv.slice(2)]);
