// nest.test.ts bundles this into the folder of each version of Nest. It prints its ports, and how wrong apps failed.
import 'reflect-metadata';
import { once } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { ApolloDriver, ApolloFederationDriver } from '@nestjs/apollo';
import {
  Body,
  Controller,
  Get,
  Inject,
  Injectable,
  Module,
  Post,
  Req,
  Scope,
  Sse,
  UseGuards,
} from '@nestjs/common';
import { APP_GUARD, NestFactory } from '@nestjs/core';
import {
  GraphQLModule,
  Mutation,
  Query,
  ResolveField,
  ResolveReference,
  Resolver,
  Subscription,
} from '@nestjs/graphql';
import { MercuriusDriver } from '@nestjs/mercurius';
import { ClientProxyFactory, EventPattern, MessagePattern, Transport } from '@nestjs/microservices';
import { AuthGuard, PassportStrategy } from '@nestjs/passport';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { WsAdapter } from '@nestjs/platform-ws';
import { SwaggerModule } from '@nestjs/swagger';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { Caller, Open, RefusalError, Requires, UseStrategy, Warden, WardenModule } from 'oauth-warden/nest';
import passportJwt from 'passport-jwt';
import { firstValueFrom, of } from 'rxjs';
// nest.test.ts copies these examples out of the manual.
import { App as MovedApp } from 'manual:From `@nestjs/passport`';
import { createTestApp } from 'manual:Replacing the guard';
import { GuardedIoAdapter } from 'manual:socket.io';
import { GuardedWsAdapter } from 'manual:ws';
import { lookups } from '../support/plain-oauth1';
import { findUser, refreshSecret, secret } from './accounts';

/** A token is its scopes, joined by dots. */
@Injectable()
class Tokens {
  revoked = new Set();
  asked = 0;
  heard = [];

  async find(token) {
    this.asked++;
    if (token === 'broken') throw new Error('The database is down.');
    return token === 'bad' || this.revoked.has(token) ? undefined : { user: 'ada', scopes: token.split('.') };
  }
}

@Module({ providers: [Tokens], exports: [Tokens] })
class TokensModule {}

/** As decorators for tracing do: it replaces the method, and copies nothing. */
const Wrapped = () => (target, key, descriptor) => {
  const inner = descriptor.value;
  descriptor.value = (...given) => inner(...given);
};

@Controller('plain')
class Plain {
  constructor(
    @Inject(Warden) private warden,
    @Inject(Tokens) private tokens,
  ) {}

  @Get() get(@Caller() caller, @Req() req) {
    return { user: caller.user, attached: req.auth, same: this.warden.principalOf(req) === caller };
  }
  @Post() post(@Body() body) {
    return { body };
  }
  @Get('wrapped') @Wrapped() @Requires({ scopes: ['write'] }) wrapped() {}
  @Get('twice') @Requires({ scopes: ['read'] }) @Requires({ scopes: ['write'] }) twice() {}
  @Get('picked') @Requires(({ native }) => ({ scopes: [native.query.scope] })) picked() {}
  @Get('check') @Open() async check(@Req() req) {
    return { ok: (await this.warden.check(req, { scopes: ['write'] })).ok };
  }
  @Get('stream') async stream(@Req() req) {
    const signal = this.warden.signalOf(req, { recheckSeconds: 0.01 });
    if (!req.query.revoke) return {};
    this.tokens.revoked.add(req.query.revoke);
    await once(signal, 'abort');
    return { isRefusal: signal.reason instanceof RefusalError, status: signal.reason.status };
  }
  @Get('both') @MessagePattern('both') both() {}
  @Sse('events') events() {
    return of('hello');
  }
  @Get('counts') @Open() counts() {
    return { asked: this.tokens.asked, heard: this.tokens.heard.splice(0) };
  }
}

@Controller('closed')
@Requires({ scopes: ['read'] })
class Closed {
  @Get() get() {}
  @Get('write') @Requires({ scopes: ['write'] }) write() {}
  @Get('open') @Open() open(@Caller() caller) {
    return { user: caller?.user };
  }
}

@Controller('open')
@Open()
class Opened {
  @Get() get() {}
  @Get('write') @Requires({ scopes: ['write'] }) write() {}
}

@Controller('heir')
class Heir extends Closed {}

@Controller('stricter')
@Requires({ scopes: ['admin'] })
class Stricter extends Closed {}

@Controller('overriding')
class Overriding extends Closed {
  @Get('write') write() {}
  @Get('open') open() {}
}

@Controller('reopened')
@Open()
class Reopened extends Closed {}

@Controller('reclosed')
@Requires({ scopes: ['admin'] })
class Reclosed extends Opened {}

@Resolver('Photo')
class Photos {
  @Query('me') me(@Caller() caller) {
    return caller.user;
  }
  @Query('secret') @Requires({ scopes: ['admin'] }) secret() {
    return 'secret';
  }
  @Query('photo') @Open() photo() {
    return {};
  }
  @ResolveField('owner') @Requires({ scopes: ['read'] }) owner() {
    return 'ada';
  }
}
const typeDefs = 'type Photo { owner: String } type Query { me: String, secret: String, photo: Photo }';

@Resolver()
class Sessions {
  constructor(@Inject(Tokens) private tokens) {}

  @Subscription('news') async *news() {
    yield { news: true };
  }
  @Mutation('write') write() {
    return true;
  }
  @Mutation('signOut') signOut() {
    this.tokens.revoked.add('session');
    return true;
  }
}

@Controller()
class Messages {
  heard = [];

  @EventPattern('closed event') closedEvent() {
    this.heard.push('closed');
  }
  @EventPattern('open event') @Open() openEvent() {
    this.heard.push('open');
  }
  @MessagePattern('events') @Open() events() {
    return this.heard;
  }
  @Get() @MessagePattern('both') both() {
    return 'reached';
  }
  @MessagePattern('closed') closed() {
    return 'reached';
  }
  @MessagePattern('open') @Open() open(@Caller() caller) {
    return caller ?? 'reached';
  }
}

@WebSocketGateway({ path: '/ws' })
class Gateway {
  @SubscribeMessage('closed') closed() {
    return 'reached closed';
  }
  @SubscribeMessage('open') @Open() open() {
    return 'reached open';
  }
}

const warden = (inject = Tokens) =>
  WardenModule.forRootAsync({
    imports: [{ module: TokensModule, providers: [inject], exports: [inject] }],
    inject: [inject],
    useFactory: async (tokens) => ({
      oauth1: lookups,
      bearer: (token) => tokens.find(token),
      bearerTransports: ['header', 'query', { cookie: 'jwt', origins: ['https://app.example.com'] }],
      attach: (principal, req) => void (req.auth = principal.user),
      onVerdict: ({ problem }, { target }) => target.includes('observed') && tokens.heard.push(problem),
    }),
  });

const settings = { logger: false, abortOnError: false };
const create = (parts, adapter = new ExpressAdapter()) =>
  NestFactory.create({ module: class App {}, ...parts }, adapter, settings);

async function serve(adapter, driver) {
  const graphql = GraphQLModule.forRoot({ driver, typeDefs, fieldResolverEnhancers: ['guards'] });
  const controllers = [Plain, Closed, Opened, Heir, Stricter, Overriding, Reopened, Reclosed];
  const tokens = warden();
  const imports = [tokens, tokens.imports[1], graphql];
  const app = await create({ imports, controllers, providers: [Photos, Gateway] }, adapter);
  app.useWebSocketAdapter(new WsAdapter(app));
  app.useGlobalGuards(app.get(Warden).observe({ scopes: ['observed'] }));
  return portOf(app);
}

/** Every operation on a connection has the same request: that of the handshake. */
async function serveGraphqlWs(context = undefined) {
  const graphql = GraphQLModule.forRoot({
    driver: ApolloDriver,
    typeDefs:
      'type Query { unused: Boolean } type Mutation { write: Boolean, signOut: Boolean } type Subscription { news: Boolean }',
    subscriptions: { 'graphql-ws': true },
    context,
  });
  const tokens = warden();
  const app = await create({ imports: [tokens, tokens.imports[1], graphql], providers: [Sessions] });
  return portOf(app);
}

async function askMicroservice(isHybrid, port) {
  const transport = { transport: Transport.TCP, options: { host: '127.0.0.1', port } };
  const parts = { imports: [warden()], controllers: [Messages] };
  const service = isHybrid
    ? (await create(parts)).connectMicroservice(transport)
    : await NestFactory.createMicroservice({ module: class App {}, ...parts }, { ...transport, ...settings });
  await service.listen();
  const client = ClientProxyFactory.create(transport);
  const posing = { headers: { authorization: 'Bearer read' }, oauth: { user: 'ada' } };
  const ask = (pattern) => firstValueFrom(client.send(pattern, posing)).catch(({ message }) => message);
  for (const event of ['closed event', 'open event'])
    await firstValueFrom(client.emit(event, posing), { defaultValue: undefined });
  return {
    closed: await ask('closed'),
    open: await ask('open'),
    both: await ask('both'),
    events: await ask('events'),
  };
}

const none = () => undefined;
const admin = Requires({ scopes: ['admin'] });
const plainGraphql = () => GraphQLModule.forRoot({ driver: ApolloDriver, typeDefs });
const subgraph = (options = {}) =>
  GraphQLModule.forRoot({
    driver: ApolloFederationDriver,
    typeDefs:
      'type User @key(fields: "id") { id: ID!, name: String, email: String } type Query { unused: ID }',
    ...options,
  });

function users(onMethod, onClass = none) {
  @Resolver('User')
  @onClass
  class Users {
    @ResolveReference() @onMethod find(@Caller() caller) {
      return { id: '1', name: caller?.user };
    }
  }
  return Users;
}

function owners(onMethod, onClass = none) {
  @Resolver('Photo')
  @onClass
  class Owners {
    @ResolveField('owner') @onMethod owner() {}
  }
  return Owners;
}

function gateway(onClass, options = {}) {
  @WebSocketGateway(options)
  @onClass
  class Chat {
    @SubscribeMessage('who') who(client) {
      return (client.data ?? client).principal.user;
    }
  }
  return Chat;
}

async function portOf(app) {
  await app.listen(0, '127.0.0.1');
  return app.getHttpServer().address().port;
}

/** Refuses the user of every test token, if it can see the principal. */
class BanGuard {
  canActivate(context) {
    return context.getType() !== 'http' || context.getArgByIndex(0).oauth?.user !== 'ada';
  }
}
const ban = { provide: APP_GUARD, useClass: BanGuard };
const banModule = () => ({ module: class BanModule {}, providers: [ban] });

/** This app also has the ban list in the place that the manual gives, and pages outside Nest's router. */
async function serveFederation() {
  @Resolver('User')
  @Requires({ scopes: ['email'] })
  class Emails {
    @ResolveField('email') email() {
      return 'ada@example.com';
    }
  }
  const imports = [warden(), subgraph({ fieldResolverEnhancers: ['guards'] }), banModule()];
  const app = await create({ imports, controllers: [Closed], providers: [users(admin), Emails] });
  SwaggerModule.setup('api', app, { openapi: '3.0.0', info: { title: 'Photos', version: '1' }, paths: {} });
  app.use('/middleware', (req, res) => res.end());
  app.getHttpAdapter().get('/direct', (req, res) => res.end());
  return portOf(app);
}

async function serveGateway(Adapter, ...gateways) {
  const tokens = warden();
  const providers = gateways.map((options) => gateway(Open(), options));
  const app = await create({ imports: [tokens, tokens.imports[1]], controllers: [Plain], providers });
  app.useWebSocketAdapter(new Adapter(app));
  return portOf(app);
}

const keys = new Set();
const gradual = () =>
  WardenModule.forRoot({
    bearer: (token) => (token === 'read' ? { user: 'ada', scopes: ['read'] } : null),
    strategies: {
      key: {
        bearer: (key) => (keys.has(key) ? { user: 'robot' } : null),
        bearerTransports: [{ header: 'x-key' }],
      },
      other: { bearer: (token) => (token === 'other' ? { user: 'bob' } : null) },
    },
    closedByDefault: false,
  });

@Controller('keys')
@UseStrategy('key')
class Keys {
  constructor(@Inject(Warden) private warden) {}

  @Get() get(@Caller() caller, @Req() req) {
    const { aborted } = this.warden.signalOf(req);
    return { user: caller.user, same: this.warden.principalOf(req) === caller, aborted };
  }
  @Get('admin') @admin admin() {}
  @Get('other') @UseStrategy('other') other() {}
  @Get('open') @Open() open(@Caller() caller) {
    return { user: caller?.user };
  }
  @Get('stream') async stream(@Req() req) {
    const signal = this.warden.signalOf(req, { recheckSeconds: 0.01 });
    keys.delete('brief');
    await once(signal, 'abort');
    keys.add('brief');
    return { status: signal.reason.status };
  }
}

@Controller('key-heir')
class KeyHeir extends Keys {}

@Controller('mixed')
class Mixed {
  @Get() get(@Caller() caller) {
    return { user: caller?.user };
  }
  @Get('key') @Wrapped() @UseStrategy('key') key() {}
  @MessagePattern('plain') plain() {
    return 'reached';
  }
  @MessagePattern('ruled') @Requires() ruled() {}
  @MessagePattern('keyed') @UseStrategy('key') keyed() {}
}

@Resolver()
class Callers {
  constructor(@Inject(Warden) private warden) {}

  @Query('key') @UseStrategy('key') key(@Caller() caller) {
    return caller.user;
  }
  @Query('me') @Requires() me(@Caller() caller) {
    return caller.user;
  }
  @Query('anyone') @Open() anyone(@Caller() caller) {
    return caller?.user;
  }
  @Query('unsure') @UseStrategy('key') unsure(_, __, { req }) {
    return this.warden.principalOf(req).user;
  }
}

async function serveStrategies(adapter, driver) {
  keys.add('key').add('brief');
  const typeDefs = 'type Query { key: String, me: String, anyone: String, unsure: String }';
  const imports = [gradual(), GraphQLModule.forRoot({ driver, typeDefs })];
  const controllers = [Keys, KeyHeir, Mixed, Closed];
  return portOf(await create({ imports, controllers, providers: [Callers] }, adapter));
}

async function askGradualService(port) {
  const transport = { transport: Transport.TCP, options: { host: '127.0.0.1', port } };
  const app = await create({ imports: [gradual()], controllers: [Mixed] });
  await app.connectMicroservice(transport).listen();
  const client = ClientProxyFactory.create(transport);
  const ask = (pattern) => firstValueFrom(client.send(pattern, {})).catch(({ message }) => message);
  return { plain: await ask('plain'), ruled: await ask('ruled'), keyed: await ask('keyed') };
}

async function serveReplaced() {
  const tokens = warden();
  const parts = { module: class App {}, imports: [tokens, tokens.imports[1]], controllers: [Plain, Closed] };
  return portOf(await createTestApp(parts, { user: 'tester' }));
}

async function servePassport() {
  const jwtFromRequest = passportJwt.ExtractJwt.fromAuthHeaderAsBearerToken();
  const strategy = (name, secretOrKey) =>
    class extends PassportStrategy(passportJwt.Strategy, name) {
      constructor() {
        super({ secretOrKey, jwtFromRequest });
      }
      validate({ id }) {
        return findUser(id);
      }
    };
  @Controller('auth')
  class Auth {
    @Get('me') @UseGuards(AuthGuard('jwt')) me(@Req() req) {
      return req.user;
    }
    @Post('refresh') @UseGuards(AuthGuard('jwt-refresh')) refresh(@Req() req) {
      return req.user;
    }
  }
  const providers = [strategy('jwt', secret), strategy('jwt-refresh', refreshSecret)];
  return portOf(await create({ controllers: [Auth], providers }));
}

async function warnedApps() {
  const apps = {
    gateway: { imports: [warden()], providers: [gateway(none)] },
    field: { imports: [warden(), plainGraphql()], providers: [owners(none)] },
    reference: { imports: [warden(), subgraph()], providers: [users(none)] },
    rootGuard: { imports: [warden()], providers: [ban] },
    earlierGuard: { imports: [banModule(), warden()] },
    gradual: { imports: [gradual(), plainGraphql()], providers: [gateway(none), owners(none)] },
    correct: {
      imports: [warden(), plainGraphql(), banModule()],
      providers: [gateway(Open()), owners(Open(), admin)],
    },
  };
  const warnings = {};
  for (const [name, parts] of Object.entries(apps)) {
    const heard = (warnings[name] = []);
    const listener = ({ name, message }) => name === 'OAuthWardenWarning' && heard.push(message);
    await setImmediate();
    process.on('warning', listener);
    await (await create(parts)).init();
    await setImmediate();
    process.off('warning', listener);
  }
  return warnings;
}

async function wrongApps() {
  @Controller()
  class Typo {
    @Get() @Requires({ scope: 'read' }) get() {}
  }
  @Injectable({ scope: Scope.REQUEST })
  class PerRequest {}
  @Resolver('Kind')
  class Kinds {
    @ResolveField() @admin __resolveType() {}
  }
  const failureOf = async (parts) => (await create(parts)).init();
  const attempts = {
    typo: () => failureOf({ imports: [warden()], controllers: [Typo] }),
    scoped: () => failureOf({ imports: [warden(PerRequest)] }),
    field: () => failureOf({ imports: [warden(), plainGraphql()], providers: [Photos] }),
    reference: () => failureOf({ imports: [warden(), subgraph()], providers: [users(admin)] }),
    referenceClass: () => failureOf({ imports: [warden(), subgraph()], providers: [users(none, admin)] }),
    fieldClass: () =>
      failureOf({ imports: [warden(), plainGraphql()], providers: [owners(none, Requires())] }),
    fieldFactory: () =>
      failureOf({
        imports: [warden(), plainGraphql()],
        providers: [{ provide: 'owners', useFactory: () => new (owners(admin))() }],
      }),
    resolveType: () => failureOf({ imports: [warden()], providers: [Kinds] }),
    gateway: () => failureOf({ imports: [warden()], providers: [gateway(admin)] }),
    unknownStrategy: () => failureOf({ imports: [gradual()], providers: [owners(UseStrategy('toString'))] }),
    twoStrategies: async () => UseStrategy('other')(Keys),
    strategyOnGateway: () => failureOf({ imports: [gradual()], providers: [gateway(UseStrategy('key'))] }),
    strategyOnField: () =>
      failureOf({ imports: [gradual(), plainGraphql()], providers: [owners(UseStrategy('key'))] }),
    closedByDefault: () =>
      failureOf({ imports: [WardenModule.forRoot({ bearer: none, closedByDefault: 'false' })] }),
    both: async () => Open()(Closed),
  };
  const failures = {};
  for (const [name, attempt] of Object.entries(attempts))
    failures[name] = await attempt().then(
      () => 'It started.',
      ({ message }) => message,
    );
  return failures;
}

const [alone, hybrid, third] = process.argv.slice(2).map(Number);
const report = {
  Express: await serve(new ExpressAdapter(), ApolloDriver),
  Fastify: await serve(new FastifyAdapter(), MercuriusDriver),
  graphqlWs: await serveGraphqlWs(({ req, extra }) => ({ req: req ?? extra.request })),
  graphqlWsWithoutRequest: await serveGraphqlWs(),
  federation: await serveFederation(),
  ws: await serveGateway(GuardedWsAdapter, { path: '/ws' }),
  io: await serveGateway(GuardedIoAdapter, {}, { namespace: 'chat' }),
  strategies: {
    Express: await serveStrategies(new ExpressAdapter(), ApolloDriver),
    Fastify: await serveStrategies(new FastifyAdapter(), MercuriusDriver),
  },
  gradual: await askGradualService(third),
  replaced: await serveReplaced(),
  passport: [await servePassport(), await portOf(await create({ imports: [MovedApp] }))],
  warnings: await warnedApps(),
  hybrid: await askMicroservice(true, hybrid),
  alone: await askMicroservice(false, alone),
  failures: await wrongApps(),
};
console.log(`READY ${JSON.stringify(report)}`);
