#!/usr/bin/env node
const { main } = require('../dist/cli.cjs');

main(['initialize-queue', ...process.argv.slice(2)]);
