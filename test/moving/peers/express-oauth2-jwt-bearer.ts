import { auth, requiredScopes } from 'express-oauth2-jwt-bearer';

app.use('/api', auth({ issuerBaseURL: issuer, audience }));
app.use('/api/admin', requiredScopes('admin'));
