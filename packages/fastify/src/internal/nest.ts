// For the NestJS adapter. Users cannot import internal/.
export { fastify, FASTIFY_RESPONDER } from '../framework';
