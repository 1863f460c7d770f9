#!/usr/bin/env node
const { main } = require('../dist/cli.cjs');

main(['stop-queue', ...process.argv.slice(2)]);
