import type { FastifyRequest } from 'fastify';
import type { AuthenticatedRequest } from '#nest-auth';

export type GatewayRequest = FastifyRequest & AuthenticatedRequest;
