/** Device-control modules that every library holds, unless it stores its own of the same name. */
export const READY_MODULES: ReadonlyMap<string, string> = new Map([
  ['PCL_RESET', '\x1bE'],
  ['PCL_PORTRAIT', '\x1b&l0O'],
  ['PCL_LANDSCAPE', '\x1b&l1O'],
  ['PCL_CONDENSED', '\x1b(s0p16.67H'],
  ['ESCP_RESET', '\x1b@'],
  ['ESCP_CONDENSED', '\x0f'],
]);
