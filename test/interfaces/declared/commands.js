import { pathToFileURL } from 'node:url';
import { fieldKey, literal, unionOf } from '../shape.js';
import { load, pathIn } from './checkout.js';

/** Commander has no mark for a flag that may be given again: its parser collects the values. */
function collects({ parseArg }) {
  try {
    return Array.isArray(parseArg?.('1'));
  } catch {
    return false;
  }
}

/** Of an argument, or of a flag that has a value. */
function valueOf(parameter) {
  const variants = parameter.argChoices?.map(literal) ?? ['string'];
  if (parameter.variadic || collects(parameter)) variants.push('repeated');
  return unionOf(variants);
}

function parametersOf(command) {
  const takes = {};
  command.registeredArguments.forEach((argument, index) => {
    takes[fieldKey(`argument ${index + 1}`, argument.required)] = valueOf(argument);
  });
  for (const option of command.options) {
    const variants = [];
    if (option.required || option.optional) variants.push(valueOf(option));
    if (!option.required) variants.push('switch');
    const required = option.mandatory && option.defaultValue === undefined;
    takes[fieldKey(option.long ?? option.short, required)] = unionOf(variants);
    if (option.long && option.short) takes[`${option.short}?`] = unionOf(variants);
  }
  return takes;
}

function* describe(command, prefix = '') {
  for (const name of [command.name(), ...command.aliases()]) {
    yield [prefix + name, { $takes: parametersOf(command) }];
    for (const subcommand of command.commands) yield* describe(subcommand, `${prefix}${name} `);
  }
}

/** Every command with its arguments and flags. The command's own main module builds them, and is kept from running any. */
export async function commands() {
  const { Command } = await load('commander');
  let described;
  Command.prototype.parseAsync = function () {
    described = Object.fromEntries(describe(this));
  };
  await import(pathToFileURL(pathIn('dist/apps/cli/src/main.js')));
  return described;
}
