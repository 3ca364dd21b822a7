import type { ComponentChildren, JSX } from 'preact';

export function Alert({
  title,
  children,
}: {
  title: string;
  children?: ComponentChildren;
}): JSX.Element {
  return (
    <div class="alert" role="alert">
      <strong>
        <span aria-hidden="true">▲ </span>
        {title}
      </strong>
      {children && <div>{children}</div>}
    </div>
  );
}
