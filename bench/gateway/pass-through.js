// The baseline: a proxy that checks nothing and records nothing. Usage: node pass-through.js PORT UPSTREAM-ORIGIN
import { createServer } from 'node:http';
import { Pool } from 'undici';

const [port, origin] = process.argv.slice(2);
const pool = new Pool(origin, { connections: 128 });

createServer(async ({ method, url: path }, response) => {
  const { statusCode, headers, body } = await pool.request({ method, path });
  response.writeHead(statusCode, {
    'content-type': headers['content-type'],
    'content-length': headers['content-length'],
  });
  body.pipe(response);
}).listen(Number(port), '127.0.0.1');
