// For the NestJS adapter. Users cannot import internal/.
export { fastify } from '../request';
