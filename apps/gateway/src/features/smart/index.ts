export { smartSecurity } from './discovery/smart-configuration.js';
