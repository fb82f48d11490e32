#!/bin/sed -Ef
# Doxygen gives headings no anchors of their own, so a link to one goes to its page, or nowhere.
s/\[([^]]*)\]\(#[^)]*\)/\1/g
s/(\.md)#[^)]*\)/\1)/g
