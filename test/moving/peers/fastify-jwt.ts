import jwt from '@fastify/jwt';

app.register(jwt, { secret });
app.decorate('authenticate', (request) => request.jwtVerify());
