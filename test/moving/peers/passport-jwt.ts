import passport from 'passport';
import { ExtractJwt, Strategy } from 'passport-jwt';

const options = { secretOrKey: secret, jwtFromRequest: ExtractJwt.fromAuthHeaderAsBearerToken() };
passport.use(new Strategy(options, ({ id }, done) => findUser(id).then((user) => done(null, user), done)));
app.use('/api', passport.authenticate('jwt', { session: false }));
