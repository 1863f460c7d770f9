// An input filter that prints only the last four digits of payment card numbers.
//
//   initialize-queue STATEMENTS --start --on tcp://printer --processor ./mask-cards.mjs
import { print, replace, Status } from 'print-symbiont/psm';

/** Unbroken, in fours, or in the groups of 4, 6 and 5 that some cards use. */
const CARD_NUMBER = /\b(?:\d{13,19}|\d{4}(?:[ -]\d{4}){3}|\d{4}[ -]\d{6}[ -]\d{5})\b/g;

/**
 * The Luhn check spares most other long numbers, such as those of invoices.
 * @param {string} number
 */
function hasCheckDigit(number) {
  const digits = [...number.replace(/\D/g, '')].map(Number).reverse();
  const doubled = digits.map((digit, place) => (place % 2 === 0 ? digit : digit * 2 - (digit > 4 ? 9 : 0)));
  return doubled.reduce((sum, digit) => sum + digit) % 10 === 0;
}

/** @param {string} number */
function masked(number) {
  return hasCheckDigit(number) ? number.slice(0, -4).replace(/\d/g, '*') + number.slice(-4) : number;
}

replace('INPUT_FILTER', {
  format(request, { data, carriageControl }) {
    // Flag pages and headers pass through the filter too.
    if (request.input !== 'MAIN_INPUT') return Status.FUNNOTSUP;
    // Latin-1 turns any bytes into text and back unchanged.
    return { data: Buffer.from(data.toString('latin1').replace(CARD_NUMBER, masked), 'latin1'), carriageControl };
  },
});
await print({ streams: 4 });
