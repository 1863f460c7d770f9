#!/usr/bin/env node
import { main } from '../dist/cli.js';

await main(['initialize-queue', ...process.argv.slice(2)]);
