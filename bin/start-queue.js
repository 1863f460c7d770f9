#!/usr/bin/env node
const { main } = require('../dist/cli.cjs');

main(['start-queue', ...process.argv.slice(2)]);
