import jwt from 'koa-jwt';

app.use(jwt({ secret }).unless({ path: ['/login'] }));
