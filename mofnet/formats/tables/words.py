"""The words of headers, by topic, in English, German, French, Spanish, Portuguese, Italian, Dutch, Polish and Swedish.

They are in lower case and without accents. One that starts with * also counts inside a longer word.
"""

TOPICS = {
    "from": """from source src origin orig tail start u init upstream von quelle *ursprung startort startknoten
        *herkunft abgangsort *absender de depuis origine depart provenance desde origen origem partida fonte fuente
        da partenza van herkomst oorsprong bron vertrek z od skad zrodlo fran fra""",
    "to": """to target destination dest dst head sink end v term downstream nach *ziel senke *empfanger empfangsort a
        vers arrivee hacia hasta destino para ate chegada llegada destinazione arrivo naar *bestemming doel aankomst
        do dokad cel till til""",
    "capacity": """*capacity capacities cap capac *kapazit *capacite *capacidad capacita *capaciteit *przepustow
        pojemnosc *kapacitet throughput""",
    "upper": """max maximum maximal maximale maximo maxima massimo massima maks maksimum upper ub limit limite
        *obergrenze *hochst bovengrens *maximalmenge maxflow maxcapacity upperbound""",
    "lower": """min minimum minimal minimale minimo minima lower lb low *untergrenze *mindest ondergrens minflow
        lowerbound committed commitment""",
    "supply": """*supply supplies balance available availability production *angebot *verfugbar *produktion vorrat offre
        disponible disponibilite *oferta produccion producao disponivel suministro offerta produzione disponibilita
        *aanbod productie podaz produkcja utbud generation""",
    "demand": """*demand demands need needs needed required requirement requirements consumption *nachfrage *bedarf
        *verbrauch besoin besoins consommation procura consumo necesidad necessidade domanda fabbisogno richiesta *vraag
        behoefte popyt *zapotrzebowanie *efterfragan behov""",
    "amount": """amount quantity qty volume flow units tonnes tons tonnage load orders *menge fluss quantite flux
        cantidad flujo quantidade fluxo quantita flusso hoeveelheid aantal ilosc""",
    "cost": """*cost price prices rate tariff fee fees toll tolls charge expense profit revenue margin penalty *kosten
        *preis tarif maut cout couts prix precio custo custos preco tarifa prezzo prijs koszt koszty cena kostnad pris
        *co2 ghg carbon nox sox *emission emisiones emissoes emissioni uitstoot emisja *distan dist length *entfernung
        strecke lange longueur afstand odleglosc time duration delay travel transit *zeit *dauer temps duree tiempo
        duracion tempo duracao durata *tijd czas risk *risiko risque riesgo risco rischio weight energy fuel noise
        exposure speed km miles hours minutes days water damage accidents pollution pm10 so2 ch4 impact footprint
        objective obj criterion freight spend opex contribution *gewinn *deckungsbeitrag erlos lucro beneficio winst
        hops stops transfers climb ascent""",
    "node": """node nodes name location site city town place vertex facility station bus zone port point *knoten ort
        standort stadt noeud nom lieu ville nodo nombre ciudad ubicacion sitio nome cidade local localidade citta luogo
        knoop knooppunt naam plaats locatie wezel nazwa miasto lokalizacja nod namn""",
    "id": """id ids no nr num number code key index idx ref reference sku zip postcode uuid guid osmid oid fid *nummer
        kennung plz numero codigo codice chave identifiant numer kod""",
    "row": """unnamed row arc edge lane line link route shipment order trip leg record item segment contract carrier
        sendung auftrag kante zeile ruta rota ligne commande pedido envio tratta""",
    "note": """label note notes comment comments remark remarks description type kind mode class category role status
        currency unit date updated version year month week quarter *bemerkung *kommentar typ art jahr monat woche datum
        annee mois semaine tipo fecha data ano mes semana anno mese settimana jaar maand rok""",
    "east": "lon lng long longitude easting *langengrad longitud longitudine",
    "north": "lat latitude northing *breitengrad latitud latitudine",
    "share": "used utilisation utilization factor share percent pct ratio remaining *auslastung",
    "period": "period periods periode periodo okres zeitraum timestep snapshot",
    "storage": """storage store inventory holding hold carrying *lager *speicher stockage almacenamiento armazenagem
        armazenamento stoccaggio *opslag magazynowanie""",
    "shortage": """shortage shortfall unmet unserved stockout lost shedding *fehlmenge penurie rupture escasez faltante
        escassez ruptura carenza *tekort niedobor""",
    "constraint": """constraint constraints rule rules quota quotas restriction restrictions *nebenbedingung
        *restriktion regel regeln contrainte contraintes restriccion restricciones restricao restricoes vincolo vincoli
        beperking beperkingen ograniczenie ograniczenia villkor""",
    "gain": """efficiency efficiencies eff yield gain multiplier *wirkungsgrad ausbeute rendement eficiencia
        rendimiento rendimento efficienza sprawnosc verkningsgrad""",
    "loss": """loss losses leakage spoilage shrinkage wastage decay *verlust schwund perte pertes perdida perdidas merma
        perda perdas perdita perdite verlies strata straty forlust""",
    "fixed": "fixed setup *fixkosten fixe fixes fijo fijos fixo fixos fisso fissi vaste",
    "unmodelled": "reactance",
}

# Topics that take several words, which are written together here.
PHRASES = {
    "two way": """twoway bothways bidirectional undirected bidirektional beiderichtungen doublesens bidirectionnel
        doblesentido bidireccional bidirecional doissentidos bidirezionale tweerichtingen""",
    "lead time": """leadtime lag *vorlaufzeit lieferzeit delai plazo prazo tempodientrega tiempodeentrega
        prazodeentrega levertijd doorlooptijd leaddays leadweeks leadperiods""",
    "one way": "oneway unidirectional einbahn einbahnstrasse sensunique sentidounico sensounico eenrichting",
    "directed": "directed gerichtet oriente dirigido",
    "direction": "dir dirflag direction richtung sens sentido",
    "active": """active enabled open allowed inservice inuse usable valid include included operating permitted aktiv
        offen actif ouvert activo ativo abierto aberto attivo actief""",
    "closed": """closed inactive disabled blocked forbidden excluded exclude outofservice suspended gesperrt inaktiv
        geschlossen ferme cerrado fechado inactivo inativo chiuso gesloten""",
    "self discharge": "selfdischarge selfdischargerate standingloss standinglosses standbyloss selbstentladung",
    "product": """product products sku commodity item material article produkt artikel produit producto produto prodotto
        productname productid productcode itemname itemid itemcode skuid""",
}

# Words that add nothing to a header: as in "weekly capacity", "cost per unit" or "ship to".
FILLERS = """per of the in by at total net unit each ship shipping bound hourly daily weekly monthly annual yearly
    hour day week month year pro je par por al del du la le di stunde tag woche monat jahr heure jour semaine mois an
    hora dia semana mes ano ora giorno settimana mese anno uur dag maand jaar"""

# Lengths of time, by the English word. Those under "" are steps of no known length.
STEPS = {
    "hour": "hour hours hourly hr h stunde heure hora ora uur",
    "day": "day days daily d weekday tag jour dia giorno dag",
    "week": "week weeks weekly wk w cw kw woche semaine semana sem settimana",
    "month": "month months monthly mth mo m monat mois mes mese maand",
    "quarter": "quarter quarters quarterly qtr q quartal trimestre kwartaal",
    "year": "year years yearly annual annum yr y fy jahr annee ano anno jaar",
    "": "period periode periodo p t step season slot time timestamp date datum fecha data",
}
MONTHS = (
    "january jan januar janvier janv enero ene janeiro gennaio gen januari",
    "february feb februar fevrier fevr fev febrero fevereiro febbraio februari",
    "march mar marz mrz mars marzo marco maart mrt",
    "april apr avril avr abril abr aprile",
    "may mai mayo maio maggio mag mei maj",
    "june jun juni juin junio junho giugno giu",
    "july jul juli juillet juil julio julho luglio lug",
    "august aug aout agosto ago augustus augusti",
    "september sep sept septembre septiembre setembro set settembre",
    "october oct oktober okt octobre octubre outubro out ottobre ott",
    "november nov novembre noviembre novembro",
    "december dec dezember dez decembre diciembre dic dezembro dicembre",
)
WEEKDAYS = (
    "monday mon mo montag lundi lun lunes segunda seg lunedi maandag",
    "tuesday tue tues tu dienstag di mardi mar martes terca ter martedi dinsdag",
    "wednesday wed we mittwoch mi mercredi mer miercoles mie quarta qua mercoledi woensdag",
    "thursday thu thur thurs th donnerstag do jeudi jeu jueves jue quinta qui giovedi gio donderdag",
    "friday fri fr freitag vendredi ven viernes vie sexta sex venerdi vrijdag",
    "saturday sat sa samstag samedi sam sabado sab sabato zaterdag",
    "sunday sun su sonntag so dimanche dim domingo dom domenica zondag",
)
EVERY_PERIOD = ("all", "any", "every", "*")  # in place of an empty cell

# Words that settle a column or a title together with others.
PROFITS = "profit profits margin revenue contribution gewinn deckungsbeitrag erlos lucro beneficio winst"
MONEY = "cost costs price rate tariff freight kosten preis cout prix coste costo custo"
MODES = """road rail truck train sea air barge ocean vessel lorry van pipeline water inbound outbound primary secondary
    strasse schiene bahn lkw schiff camion mer ferrocarril carretera rodovia ferrovia"""
SOLUTIONS = """shipments shipment shipped flow flows decision decisions variables solution plan allocation quantity
    quantities result results losung transportmenge mengen envios solucion solucao"""
OF_LOSSES = """% percent pct percentage share fraction ratio factor rate coefficient line lane arc link transmission
    transport transit conversion process leitung"""  # as in "line loss factor"
STOCK = "stock inventory level soc hand bestand lagerbestand inventario estoque existencias scorta voorraad"
COUNTED = (
    "site sites depot depots node nodes lane lanes arc arcs link links plant plants hub hubs warehouses count number"
)
OPENING = "opening initial starting start beginning current on anfangsbestand inicial iniziale beginvoorraad"
SAFETY = "safety min minimum buffer reserve sicherheitsbestand mindestbestand securite seguridad seguranca sicurezza"

# Kinds of site, in the order in which goods pass them.
CHAIN = (
    "supplier vendor shipper sender lieferant fournisseur proveedor fornecedor fornitore leverancier",
    "plant factory mill mine producer werk fabrik usine planta fabrica stabilimento fabriek",
    "warehouse depot hub dc lager entrepot almacen armazem deposito magazzino magazijn",
    "store shop retailer filiale magasin tienda loja negozio winkel",
    "customer client market consignee receiver kunde markt cliente mercado klant",
)

YES = "yes y true t 1 x both ja j wahr oui vrai si sim s verdadero verdadeiro vero tak ✓"
NO = "no n false f 0 nein falsch non faux nao falso nee nie nej"
ACTIVE = "active ok open enabled on available aktiv offen actif ouvert activo ativo"
INACTIVE = "inactive closed disabled off unavailable blocked suspended inaktiv gesperrt ferme inactivo inativo cerrado"

# For each kind of quantity, its units and their sizes.
UNITS = {
    "time": {
        "s sec secs second seconds": 1,
        "min mins minute minutes minuten minutos minuti": 60,
        "h hr hrs hour hours std stunde stunden heure heures hora horas ore uur": 3600,
        "d day days tag tage jour jours dia dias giorni dagen": 86_400,
        "wk week weeks": 604_800,
    },
    "calendar": {"months": 1, "quarters": 3, "years": 12},
    "mass": {"g": 1, "kg kgs": 10**3, "t tonne tonnes tonnen toneladas": 10**6, "kt": 10**9},
    "length": {"m metre metres meter meters": 1000, "km": 10**6, "mi mile miles": 1_609_344},
    "energy": {"wh": 1, "kwh": 10**3, "mwh": 10**6, "gwh": 10**9},
    "power": {"w": 1, "kw": 10**3, "mw": 10**6, "gw": 10**9},
    "volume": {"l litre litres liter liters": 1, "hl": 100, "m3": 1000},
}
OTHER_UNITS = "% ton tons lb lbs gal pcs pieces units unit pallet pallets teu kgco2 kgco2e gco2 gco2e tco2 tco2e"
MULTIPLES = {"k": 10**3, "K": 10**3, "M": 10**6, "mn": 10**6, "Mio": 10**6, "million": 10**6, "bn": 10**9}

CURRENCIES = """eur usd gbp chf jpy cny rmb cad aud nzd sek nok dkk isk pln czk huf ron bgn try rub uah brl mxn ars
    clp cop inr idr krw sgd hkd thb myr zar aed sar ils kr kc ft lei fr ct"""
SYMBOLS = {"€": "eur", "euro": "eur", "euros": "eur", "$": "usd", "us$": "usd", "£": "gbp", "¥": "jpy", "₹": "inr"}
SYMBOLS |= {"r$": "brl", "c$": "cad", "a$": "aud", "zł": "pln", "kč": "czk", "₽": "rub", "₺": "try", "₩": "krw"}

YES_OR_NO = dict.fromkeys(YES.split(), 1) | dict.fromkeys(NO.split(), 0)

BOTH, FORWARD, BACKWARD = range(3)
_NAMED_WAYS = {"ft": FORWARD, "forward": FORWARD, "tf": BACKWARD, "backward": BACKWARD, "reverse": BACKWARD}
_NAMED_WAYS |= {"-1": BACKWARD, "b": BOTH, "both": BOTH, "two-way": BOTH, "two way": BOTH, "one-way": FORWARD}
_NAMED_WAYS |= {"one way": FORWARD, "directed": FORWARD, "undirected": BOTH}
_ONE_WAY = {word: FORWARD if is_yes else BOTH for word, is_yes in YES_OR_NO.items()} | _NAMED_WAYS
# For each role, what its cells mean, and what an empty one does. In pgRouting's `one_way`, 2 is no.
WAYS = {
    "two way": ({word: BOTH if is_yes else FORWARD for word, is_yes in YES_OR_NO.items()}, FORWARD),
    "one way": (_ONE_WAY | {"2": BOTH}, BOTH),
    "directed": (_ONE_WAY, FORWARD),
    "direction": ({"1": FORWARD, "0": BOTH} | _NAMED_WAYS, FORWARD),
}
