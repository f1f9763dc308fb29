export { afterSuite } from './after-suite.js';
export { launchBrowser, needBrowser } from './browser.js';
export { runCli, spawnCli } from './cli.js';
export { createDatabase, sql } from './database.js';
export { startDatabaseProxy } from './database-proxy.js';
export { eventually } from './eventually.js';
export { startFaultProxy } from './fault-proxy.js';
export { publicData, tempFolder } from './folder.js';
export { startGateway, type TestGateway } from './gateway.js';
export { createTenant, createUser, keycloakAdmin, type TestUser } from './keycloak.js';
export { reserveListenerPort } from './listener-port.js';
export { mailTo, waitForMail } from './mail.js';
export { needOpenssl, needTool, runs } from './outside-tools.js';
export { createOwnRealm } from './own-realm.js';
export { stack } from './stack.js';
export { unique } from './unique.js';
export {
  allPages,
  fhirClient,
  hapi,
  keyOf,
  keysOf,
  nextOf,
  plant,
  ref,
  resourcesOf,
  tenantTag,
  transactionOf,
} from './fhir.js';
export { httpClient } from './http.js';
export { startSigner } from './signer.js';
export { createBackendService, createClientKey, postForm } from './backend-service.js';
