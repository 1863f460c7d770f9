import { type Options, toggle, valued } from '../../dcl/qualifiers.js';
import { integer, keywordList } from '../../dcl/values.js';
import type { GeometryChanges } from '../../model/form.js';

const MARGINS = keywordList({
  top: valued(integer(0), 'lines'),
  bottom: valued(integer(0), 'lines'),
  left: valued(integer(0), 'columns'),
  right: valued(integer(0), 'columns'),
});

export const GEOMETRY_QUALIFIERS = {
  length: valued(integer(1, 255), 'lines on a page (default 66)'),
  margin: valued({ ...MARGINS, label: 'side=n,...' }, 'TOP, BOTTOM, LEFT and RIGHT (default BOTTOM=6, the others 0)'),
  truncate: toggle('cut lines at the right margin (the default)'),
  width: valued(integer(1, 65535), 'columns in a line (default 132)'),
  wrap: toggle('continue long lines on the next line'),
};

export function geometryChanges(options: Options<typeof GEOMETRY_QUALIFIERS>): GeometryChanges {
  const { length, width, margin, wrap, truncate } = options;
  const keys = Object.keys(options);
  let overflow: GeometryChanges['overflow'];
  // Each of /WRAP and /TRUNCATE turns the other off, so the later one wins.
  if (wrap && !(truncate && keys.indexOf('truncate') > keys.indexOf('wrap'))) overflow = 'wrap';
  else if (truncate === false) overflow = 'none';
  else if (truncate || wrap === false) overflow = 'truncate';
  return { length, width, margin, overflow };
}
