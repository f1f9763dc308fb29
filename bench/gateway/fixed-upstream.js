// A FHIR server that does no work. Usage: node fixed-upstream.js PORT TENANT
import { createServer } from 'node:http';
import { page, PAGE_SIZE, patient } from './records.js';

const [port, tenant] = process.argv.slice(2);
const [READ, PAGE, NOTHING] = [
  patient(tenant),
  page(tenant, `http://127.0.0.1:${port}/fhir`),
  { resourceType: 'Bundle', type: 'searchset', total: 0 },
].map((resource) => Buffer.from(JSON.stringify(resource)));

createServer({ keepAliveTimeout: 60_000 }, ({ url }, response) => {
  // The gateway tests each parameter once, with a search that must find nothing.
  const body = url.startsWith('/fhir/Patient/') ? READ : url.includes(`_count=${PAGE_SIZE}`) ? PAGE : NOTHING;
  response.writeHead(200, { 'content-type': 'application/fhir+json', 'content-length': body.length }).end(body);
}).listen(Number(port), '127.0.0.1');
