import passport from 'passport';
import { Strategy } from 'passport-http-bearer';

passport.use(new Strategy((token, done) => findUser(token).then((user) => done(null, user), done)));
app.use('/api', passport.authenticate('bearer', { session: false }));
