import type { IncomingMessage, ServerResponse } from 'node:http';

// oidc-provider answers past Fastify's hooks, and a body can be read only once. These keep both for an observer.

export const formsRead = new WeakMap<IncomingMessage, string>();

export const answersGiven = new WeakMap<ServerResponse, object>();
