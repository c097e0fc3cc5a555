<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="text/x-bilevel-problem">
    <comment>Bilevel Lab problem</comment>
    <sub-class-of type="text/plain"/>
    <icon name="bilevel-lab"/>
    <glob pattern="*.opt"/>
  </mime-type>
</mime-info>
