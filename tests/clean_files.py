"""A clean file for each reader, and a way to compare what was read."""

import treeconvex as tc
from tests.support import ROOT

XCSP3 = """<?xml version="1.0" encoding="UTF-8"?>
<instance format="XCSP3" type="CSP">
<variables>
<array id="x" size="[2][2]" note="café">
<domain for="x[0][]">0..2</domain><domain for="others">1 2</domain></array>
<var id="s" type="symbolic"> a b </var>
</variables>
<constraints>
<group><intension> le(add(%0,%2),%1) </intension><args> x[0][0..1] 1 </args></group>
<extension><list> x[1][0] s </list><supports> (1,a)(2,*) </supports></extension>
<block><allDifferent><matrix> x[][] </matrix></allDifferent></block>
<slide circular="true"><list> x[1][] </list>
<intension> in(%0,set(1,pow(2,%1),2)) </intension></slide>
<ordered><list> x[][0] </list><lengths> 0 </lengths><operator> le </operator></ordered>
<sum><list> x[0][0] </list><coeffs> 2 </coeffs><condition> (le,4) </condition></sum>
<instantiation><list> s </list><values> a </values></instantiation>
</constraints>
</instance>
"""
PROJECT = "1\t1\t0\t0\n0\t1\t1\t1\t[0]\n1\t1\t2\t2\t0\t[4]\t[-2]\n2\t1\t0\n0 1 0 0\n"
WCSP = "tiny 3 2 4 10\n2 2 2\n-2 0 1 0 2\n0 0 10\n1 1 3\n2 1 2 0 -1\n1 1 2 1\n1 4\n0 1 0\n"
UVL = """namespace Shop
features
    Shop {abstract true, price 2}
        mandatory
            "Pay now"
                alternative
                    Card
                    Cash
        [1..2]
            Search
            Chat
constraints
    Card => Search | !Chat
    (Cash & Chat) <=> Search // a remark
"""
FEATUREIDE = """<featureModel><struct><and name="Shop" mandatory="true">
<alt name="Pay" mandatory="true"><feature name="Card"/><feature name="Cash"/></alt>
<or name="Help"><feature name="Chat"/></or></and></struct>
<constraints><rule><imp><var>Card</var><disj><not><var>Chat</var></not><var>Help</var></disj></imp>
</rule></constraints></featureModel>
"""
DIMACS = "c 1 Shop\nc 2 Card\np cnf 3 3\n1 0\n-2 1 0\n2 -3\n1 0\n"

NETWORKS = {
    "n.xml": XCSP3,
    "n.json": (ROOT / "tests" / "samples" / "version-1.json").read_text().replace("east", "café"),
}
FAMILIES = {
    "lines.txt": "café b\nb c d\n",
    "rows.csv": "café,b\nb,c,d\n",
    "matrix.csv": "id,café,b,c\np,1,1,0\nq,0,1,1\n",
    "plain.json": '{"p": ["café", 1],\n"q": [1, [2]]}\n',
    "hif.json": '{"incidences": [\n{"edge": "café", "node": 1}]}\n',
    "h.hg": "% café\nr(a,b),\ns(b,c).\n",
    "h.hgr": "c café\np htd 3 2\n1 1 2\n2 2 3\n",
}
AUCTIONS = {
    "cats.txt": "% café\ngoods 2\nbids 2\ndummy 1\n0 1.5 0 2 #\n1 2 1 2 #\n",
    "bids.csv": "bidder,price,items\nZoé,1.5,a b\nBo,2,b\n",
}
SAMPLES = NETWORKS | FAMILIES | AUCTIONS


def read(name, file, **options):
    if name in NETWORKS:
        return tc.read_network(file, **options)
    return (tc.read_sets if name in FAMILIES else tc.read_auction)(file, **options)


def meaning(thing):
    return list(tc.solutions(thing)) if isinstance(thing, tc.Network) else (thing, thing.names)
