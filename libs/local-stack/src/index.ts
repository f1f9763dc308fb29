export { cacheFolder } from './cache.js';
export { DEMO_CLIENT, describeStack, REALM } from './describe-stack.js';
export { DEMO_PASSWORD } from './home.js';
export { freePort, freePorts, type Ports, stackPorts } from './ports.js';
export { readStackInfo, stackHome, type StackInfo } from './stack-info.js';
export { previewStack, type RunningStack, type StackOptions, startStack } from './start-stack.js';
export { connectAdmin, grantRealmRoles, passwordGrant } from './keycloak-access.js';
