/** Dynamic subtests are only known at run time, so no list has them. */
export const withoutDynamic = (name: string): string => name.split('@').slice(0, 3).join('@');
