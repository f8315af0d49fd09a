// What the recipe for @nestjs/passport takes to be the app's own.
export const secret = 'f3a91c07be5d48e2a6c4019d7b38e5f2c1';
export const refreshSecret = '8d20b6e4a7f1395c0e8b42d6f7a1c3957e';
export const findUser = async (id) => (id === 7 ? { id, name: 'Ada' } : null);
