import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { extname } from 'node:path';
import { gzipSync } from 'node:zlib';
import { Inject, Injectable } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { packagePath } from '#files';
import { ApiError } from '../../platform/errors/api-error.js';
import { SETTINGS, type Settings } from '../../platform/settings/settings.js';

/** What the build leaves in a page wherever a nonce belongs. */
const NONCE = 'CSP_NONCE';
const TYPES: Record<string, string | undefined> = {
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
};

const built = (...path: string[]) => packagePath('dist', 'console', ...path);

/** The console as Vite built it. */
@Injectable()
export class ConsoleFiles {
  private readonly assets = new Map<string, { plain: Buffer; zipped: Buffer }>();

  constructor(@Inject(SETTINGS) private readonly settings: Settings) {}

  sendPage(reply: FastifyReply, name: 'index.html' | 'sample.html'): void {
    if (!existsSync(built(name))) throw new ApiError(404, 'The console has not been built. Run: npm run build');
    const nonce = randomBytes(16).toString('base64');
    const policy = [
      "default-src 'none'",
      "script-src 'self'",
      // The component library writes its theme into style elements.
      `style-src 'self' 'nonce-${nonce}'`,
      "img-src 'self' data:",
      `connect-src 'self' ${new URL(this.settings.keycloak.issuer).origin}`,
      "base-uri 'none'",
      "form-action 'none'",
      "frame-ancestors 'none'",
    ];
    reply
      .type('text/html; charset=utf-8')
      .header('content-security-policy', policy.join('; '))
      .send(readFileSync(built(name), 'utf8').replaceAll(NONCE, nonce));
  }

  /** An asset's name holds a hash of its content, so it can be kept for ever. */
  sendAsset(reply: FastifyReply, name: string): void {
    const { plain, zipped } = this.assets.get(name) ?? this.load(name);
    const gzip = /\bgzip\b/.test(reply.request.headers['accept-encoding'] ?? '');
    reply
      .type(TYPES[extname(name)] ?? 'application/octet-stream')
      .headers({ 'cache-control': 'public, max-age=31536000, immutable', vary: 'accept-encoding, origin' })
      .headers(gzip ? { 'content-encoding': 'gzip' } : {})
      .send(gzip ? zipped : plain);
  }

  private load(name: string) {
    if (!existsSync(built('assets')) || !readdirSync(built('assets')).includes(name))
      throw new ApiError(404, 'There is no such file.');
    const plain = readFileSync(built('assets', name));
    const asset = { plain, zipped: gzipSync(plain) };
    this.assets.set(name, asset);
    return asset;
  }
}
