// nest.test.ts bundles this into the folder of each version of Nest. It prints its ports, and how wrong apps failed.
import 'reflect-metadata';
import { once } from 'node:events';
import { ApolloDriver } from '@nestjs/apollo';
import { Body, Controller, Get, Inject, Injectable, Module, Post, Req, Scope } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { GraphQLModule, Mutation, Query, ResolveField, Resolver } from '@nestjs/graphql';
import { MercuriusDriver } from '@nestjs/mercurius';
import { ClientProxyFactory, MessagePattern, Transport } from '@nestjs/microservices';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { WsAdapter } from '@nestjs/platform-ws';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { Caller, Open, RefusalError, Requires, Warden, WardenModule } from 'oauth-warden/nest';
import { firstValueFrom } from 'rxjs';
import { lookups } from '../support/plain-oauth1';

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
  await app.listen(0, '127.0.0.1');
  return app.getHttpServer().address().port;
}

/** Every operation on a connection has the same request: that of the handshake. */
async function serveGraphqlWs() {
  const graphql = GraphQLModule.forRoot({
    driver: ApolloDriver,
    typeDefs: 'type Query { unused: Boolean } type Mutation { write: Boolean, signOut: Boolean }',
    subscriptions: { 'graphql-ws': true },
    context: ({ extra }) => ({ req: extra.request }),
  });
  const tokens = warden();
  const app = await create({ imports: [tokens, tokens.imports[1], graphql], providers: [Sessions] });
  await app.listen(0, '127.0.0.1');
  return app.getHttpServer().address().port;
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
  return { closed: await ask('closed'), open: await ask('open') };
}

async function wrongApps() {
  @Controller()
  class Typo {
    @Get() @Requires({ scope: 'read' }) get() {}
  }
  @Injectable({ scope: Scope.REQUEST })
  class PerRequest {}
  const failureOf = async (parts) => (await create(parts)).init();
  const graphql = GraphQLModule.forRoot({ driver: ApolloDriver, typeDefs });
  const attempts = {
    typo: () => failureOf({ imports: [warden()], controllers: [Typo] }),
    scoped: () => failureOf({ imports: [warden(PerRequest)] }),
    field: () => failureOf({ imports: [warden(), graphql], providers: [Photos] }),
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

const [alone, hybrid] = process.argv.slice(2).map(Number);
const report = {
  Express: await serve(new ExpressAdapter(), ApolloDriver),
  Fastify: await serve(new FastifyAdapter(), MercuriusDriver),
  graphqlWs: await serveGraphqlWs(),
  hybrid: await askMicroservice(true, hybrid),
  alone: await askMicroservice(false, alone),
  failures: await wrongApps(),
};
console.log(`READY ${JSON.stringify(report)}`);
