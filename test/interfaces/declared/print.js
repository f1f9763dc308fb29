// Prints, as JSON, what the code of a built checkout declares: node print.js CHECKOUT
// It is a process of its own so that it can load any release's modules, outside Jest.
import { load } from './checkout.js';
import { commands } from './commands.js';
import { fileFormats } from './file-formats.js';
import { nestExports } from './nest-exports.js';
import { routes } from './routes.js';
import { settings } from './settings.js';

await load('reflect-metadata');
const parts = {
  routes: await routes(),
  settings: await settings(),
  commands: await commands(),
  'file-formats': await fileFormats(),
  'nest-exports': await nestExports(),
};
console.log(JSON.stringify(parts));
