import { ForbiddenException, HttpException, UnauthorizedException } from '@nestjs/common';
import type { RefusalError } from '@oauth-warden/core/internal/hosts';
import { FORM_TYPE } from '@oauth-warden/core/internal/wire';

/** In the shape of Nest's own, with the fields of the body that the guard sends on other hosts. */
export function exceptionOf(cause: RefusalError, contentType = ''): HttpException {
  const { status, message, body } = cause;
  const response = { statusCode: status, message, ...fieldsOf(body, contentType) };
  if (status === 401) return new UnauthorizedException(response, { cause });
  if (status === 403) return new ForbiddenException(response, { cause });
  return new HttpException(response, status, { cause });
}

function fieldsOf(body: string, contentType: string): object {
  if (contentType.startsWith('application/json')) return JSON.parse(body) as object;
  return contentType.startsWith(FORM_TYPE) ? Object.fromEntries(new URLSearchParams(body)) : {};
}
