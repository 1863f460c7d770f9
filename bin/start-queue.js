#!/usr/bin/env node
import { main } from '../dist/cli.js';

await main(['start-queue', ...process.argv.slice(2)]);
