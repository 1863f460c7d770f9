#!/usr/bin/env node
import { main } from '../dist/cli.js';

await main(['print', ...process.argv.slice(2)]);
