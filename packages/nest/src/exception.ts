import { ForbiddenException, HttpException, UnauthorizedException } from '@nestjs/common';
import type { RefusalError } from '@oauth-warden/core/internal/hosts';

/** In the shape of Nest's own, with the fields of the body that the guard sends on other hosts. */
export function exceptionOf(cause: RefusalError): HttpException {
  const { status, message, body } = cause;
  const fields = body.startsWith('{')
    ? (JSON.parse(body) as object)
    : Object.fromEntries(new URLSearchParams(body));
  const response = { statusCode: status, message, ...fields };
  if (status === 401) return new UnauthorizedException(response, { cause });
  if (status === 403) return new ForbiddenException(response, { cause });
  return new HttpException(response, status, { cause });
}
