export { provisionRealm } from './provision.js';
